<?xml version='1.0' encoding='UTF-8'?>
<!-- A PlotJuggler layout of a flight in the root namespace. See docs/analysis.md. -->
<root>
 <tabbed_widget parent="main_window" name="Main Window">
  <Tab containers="1" tab_name="flight">
   <Container>
    <DockSplitter orientation="-" count="4" sizes="0.25;0.25;0.25;0.25">
     <DockArea name="Target, output, and output of the pilot alone (rad)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <curve name="/reference/value" color="#cc79a7"/>
       <curve name="/filter/status/output_baseline" color="#999999"/>
       <curve name="/plant/state/output" color="#0072b2"/>
      </plot>
     </DockArea>
     <DockArea name="Pilot's command, and assistance asked for and allowed (rad)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <curve name="/pilot/command/command" color="#009e73"/>
       <curve name="/filter/status/nominal" color="#d55e00"/>
       <curve name="/filter/status/assistance" color="#0072b2"/>
      </plot>
     </DockArea>
     <DockArea name="Workload and its envelope">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <curve name="/filter/status/workload_upper" color="#e69f00"/>
       <curve name="/filter/status/workload_lower" color="#999999"/>
       <curve name="/filter/status/workload" color="#0072b2"/>
      </plot>
     </DockArea>
     <DockArea name="Margin to the tube's wall (safe above zero)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <curve name="/filter/status/b3" color="#0072b2"/>
      </plot>
     </DockArea>
    </DockSplitter>
   </Container>
  </Tab>
  <currentTabIndex index="0"/>
 </tabbed_widget>
 <use_relative_time_offset enabled="1"/>
</root>
